// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ApiConsumer} from "../../src/consumers/ApiConsumer.sol";
import {Reference} from "../helpers/Reference.sol";
import {IAuthorizedReceiver} from "@chainlink/contracts/src/v0.8/operatorforwarder/interfaces/IAuthorizedReceiver.sol";
import {OperatorInterface} from "@chainlink/contracts/src/v0.8/operatorforwarder/interfaces/OperatorInterface.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Against Chainlink's real Operator and LinkToken. The node's tests cover each kind of answer.
contract ApiConsumerTest is Test {
    uint256 private constant FEE = 0.1e18;
    bytes32 private constant JOB = bytes32(uint256(1));

    IERC20 private link;
    OperatorInterface private operator;
    ApiConsumer private consumer;

    function setUp() public {
        link = IERC20(Reference.linkToken());
        operator = OperatorInterface(Reference.deploy("Operator", abi.encode(link, this)));
        address[] memory senders = new address[](1);
        senders[0] = address(this);
        IAuthorizedReceiver(address(operator)).setAuthorizedSenders(senders);
        consumer = new ApiConsumer(address(link), address(operator), FEE, address(this));
        deal(address(link), address(consumer), 2 * FEE);
    }

    function test_answersInAnyOrderStayWithTheirRequests() public {
        (bytes32 first, bytes32 second) = (_request(), _request());

        assertTrue(_answer(second, 7));
        assertFalse(consumer.isAnswered(first));
        assertTrue(_answer(first, 0));

        assertEq(consumer.numberOf(second), 7);
        assertTrue(consumer.isAnswered(first));
    }

    function test_onlyTheOperatorAnswers_atTheRequestedCallback() public {
        bytes32 id = _request();

        vm.expectRevert("Source must be the oracle of the request");
        consumer.fulfillNumber(id, 1);
        vm.prank(address(operator));
        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.RequestNotPending.selector, id));
        consumer.fulfillShortString(id, "a");
    }

    function test_onlyTheOwnerSpends() public {
        bytes32 id = _request();
        bytes memory refusal = abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, address(1));

        vm.startPrank(address(1));
        vm.expectRevert(refusal);
        consumer.requestLongString(JOB, "url", "path");
        vm.expectRevert(refusal);
        consumer.cancelRequest(id);
        vm.expectRevert(refusal);
        consumer.withdrawLink(address(1), 1);
    }

    function test_anExpiredRequestIsRefundedOnce() public {
        bytes32 id = _request();
        uint256 expiration = vm.getBlockTimestamp() + 5 minutes;

        vm.warp(expiration - 1);
        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.RequestNotExpired.selector, id, expiration));
        consumer.cancelRequest(id);

        vm.warp(expiration);
        consumer.cancelRequest(id);
        assertEq(link.balanceOf(address(consumer)), 2 * FEE);
        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.RequestNotPending.selector, id));
        consumer.cancelRequest(id);
    }

    function test_revertsWithTooLittleLink() public {
        consumer.withdrawLink(address(this), FEE + 1);

        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.TooLittleLink.selector, FEE - 1, FEE));
        consumer.requestNumber(JOB, "url", "path", 1);
    }

    function _request() private returns (bytes32) {
        return consumer.requestNumber(JOB, "url", "path", 100);
    }

    function _answer(bytes32 id, uint256 value) private returns (bool) {
        bytes4 callback = ApiConsumer.fulfillNumber.selector;
        uint256 expiration = block.timestamp + 5 minutes;
        return operator.fulfillOracleRequest(id, FEE, address(consumer), callback, expiration, bytes32(value));
    }
}
