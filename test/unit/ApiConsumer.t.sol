// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ApiConsumer} from "../../src/consumers/ApiConsumer.sol";
import {ILink, Reference} from "../helpers/Reference.sol";
import {ChainlinkClient} from "@chainlink/contracts/src/v0.8/operatorforwarder/ChainlinkClient.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Test} from "forge-std/Test.sol";

/// @dev The deployer, the owner and the recipient all differ. Answers are sent in the operator's name, not through it.
contract ApiConsumerUnitTest is Test {
    uint256 private constant FEE = 0.1e18;
    uint256 private constant FUNDS = 10 * FEE;
    uint256 private constant START = 1_800_000_000;
    uint256 private constant KINDS = 4;
    bytes32 private constant JOB = "job";

    address private owner = makeAddr("owner");
    address private stranger = makeAddr("stranger");
    ILink private link;
    address private operator;
    ApiConsumer private consumer;

    event OracleRequest(
        bytes32 indexed jobId,
        address requester,
        bytes32 requestId,
        uint256 payment,
        address callbackAddress,
        bytes4 callback,
        uint256 expiration,
        uint256 dataVersion,
        bytes data
    );

    function setUp() public {
        vm.warp(START);
        link = ILink(Reference.linkToken());
        operator = Reference.deploy("Operator", abi.encode(link, this));
        consumer = this.deploy(address(link), operator);
        link.grantMintRole(address(this));
        link.mint(address(consumer), FUNDS);
    }

    function deploy(address link_, address operator_) external returns (ApiConsumer) {
        return new ApiConsumer(link_, operator_, FEE, owner);
    }

    function test_constructor_takesItsSettings_andOnlyContracts() public {
        assertEq(consumer.owner(), owner);
        assertEq(consumer.FEE(), FEE);

        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.NotAContract.selector, stranger));
        this.deploy(stranger, operator);
        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.NotAContract.selector, stranger));
        this.deploy(address(link), stranger);
    }

    function test_eachRequest_paysTheOperatorAndEncodesItsParameters() public {
        // CBOR: 0x60 + n opens a text of n bytes, and 0x18 a number of one.
        bytes[KINDS] memory data = [
            bytes("\x63get\x63url\x64path\x61p\x65times\x18\x64"),
            "\x63get\x63url\x64path\x61p",
            "\x63get\x63url\x64path\x61p",
            "\x63get\x63url\x65path1\x61a\x65path2\x61b\x65path3\x61c\x65times\x18\x64"
        ];
        for (uint256 kind; kind < KINDS; ++kind) {
            bytes32 id = keccak256(abi.encodePacked(consumer, kind + 1));
            (address from, bytes4 callback) = (address(consumer), bytes4(_answerOf(kind, id)));
            vm.expectEmit(operator);
            emit OracleRequest(JOB, from, id, FEE, from, callback, START + 5 minutes, kind < 2 ? 1 : 2, data[kind]);
            assertEq(_request(kind, owner), id);

            assertEq(link.balanceOf(operator), (kind + 1) * FEE);
            assertFalse(consumer.isAnswered(id));
        }
    }

    function test_eachRequest_isOwnerOnly() public {
        for (uint256 kind; kind < KINDS; ++kind) {
            vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, stranger));
            _request(kind, stranger);
        }
    }

    function test_aRequest_needsTheFeeAndNoMore() public {
        vm.prank(owner);
        consumer.withdrawLink(owner, FUNDS - FEE + 1);
        vm.expectRevert(abi.encodeWithSelector(ApiConsumer.TooLittleLink.selector, FEE - 1, FEE));
        _request(0, owner);

        link.mint(address(consumer), 1);
        _request(0, owner);
        assertEq(link.balanceOf(address(consumer)), 0);
    }

    function test_eachAnswer_isKeptUnderItsRequest() public {
        bytes32[KINDS] memory ids = [_request(0, owner), _request(1, owner), _request(2, owner), _request(3, owner)];
        for (uint256 kind; kind < KINDS; ++kind) {
            assertFalse(consumer.isAnswered(ids[kind]));
            vm.expectEmit(address(consumer));
            emit ChainlinkClient.ChainlinkFulfilled(ids[kind]);
            assertEq(_answer(kind, ids[kind], operator), "");
            assertTrue(consumer.isAnswered(ids[kind]));
        }

        assertEq(consumer.numberOf(ids[0]), -7);
        assertEq(consumer.shortStringOf(ids[1]), "short");
        assertEq(consumer.longStringOf(ids[2]), "a text that is longer than one word of storage");
        assertEq(abi.encode(consumer.valuesOf(ids[3])), abi.encode(1, -2, 3));
        assertEq(consumer.numberOf(ids[1]), 0);
    }

    function test_eachAnswer_comesFromTheOperator_once_atTheCallbackAskedFor() public {
        bytes memory wrongSource = abi.encodeWithSignature("Error(string)", "Source must be the oracle of the request");
        for (uint256 kind; kind < KINDS; ++kind) {
            bytes32 id = _request(kind, owner);
            assertEq(_answer(kind, id, stranger), wrongSource);
            assertEq(_answer(kind, id, owner), wrongSource);
            assertEq(_answer(kind, "never asked", operator), wrongSource);
            for (uint256 other; other < KINDS; ++other) {
                if (other != kind) assertEq(_answer(other, id, operator), _notPending(id));
            }

            assertEq(_answer(kind, id, operator), "");
            assertEq(_answer(kind, id, operator), wrongSource);
        }
    }

    function test_cancelRequest_returnsTheFeeOfEachKindAfterFiveMinutes() public {
        for (uint256 kind; kind < KINDS; ++kind) {
            bytes32 id = _request(kind, owner);
            uint256 expiration = vm.getBlockTimestamp() + 5 minutes;
            vm.warp(expiration - 1);
            vm.expectRevert(abi.encodeWithSelector(ApiConsumer.RequestNotExpired.selector, id, expiration));
            _cancel(id, owner);

            // Exactly at the expiry, and later.
            vm.warp(expiration + kind);
            vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, stranger));
            _cancel(id, stranger);
            vm.expectEmit(address(consumer));
            emit ChainlinkClient.ChainlinkCancelled(id);
            _cancel(id, owner);

            assertEq(link.balanceOf(address(consumer)), FUNDS);
            assertNotEq(_answer(kind, id, operator), "");
            assertFalse(consumer.isAnswered(id));
        }
    }

    function test_cancelRequest_refusesOneThatIsAnsweredCancelledOrUnknown() public {
        bytes32[3] memory ids = [_request(0, owner), _request(0, owner), keccak256("never asked")];
        _answer(0, ids[0], operator);
        skip(5 minutes);
        _cancel(ids[1], owner);

        for (uint256 i; i < ids.length; ++i) {
            vm.expectRevert(_notPending(ids[i]));
            _cancel(ids[i], owner);
        }
    }

    function test_withdrawLink_paysTheRecipient_andIsOwnerOnly() public {
        address recipient = makeAddr("recipient");
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, recipient));
        vm.prank(recipient);
        consumer.withdrawLink(recipient, 3);

        vm.startPrank(owner);
        consumer.withdrawLink(recipient, 3);
        assertEq(link.balanceOf(recipient), 3);
        assertEq(link.balanceOf(address(consumer)), FUNDS - 3);

        vm.expectRevert("ERC20: transfer amount exceeds balance");
        consumer.withdrawLink(recipient, FUNDS - 2);
    }

    function test_withdrawLink_failsWhenTheTokenReturnsFalse() public {
        vm.mockCall(address(link), abi.encodeWithSignature("transfer(address,uint256)"), abi.encode(false));
        vm.expectRevert(abi.encodeWithSignature("SafeERC20FailedOperation(address)", link));
        vm.prank(owner);
        consumer.withdrawLink(stranger, 1);
    }

    function _request(uint256 kind, address caller) private returns (bytes32) {
        vm.prank(caller);
        if (kind == 0) return consumer.requestNumber(JOB, "url", "p", 100);
        if (kind == 1) return consumer.requestShortString(JOB, "url", "p");
        if (kind == 2) return consumer.requestLongString(JOB, "url", "p");
        return consumer.requestValues(JOB, "url", ["a", "b", "c"], 100);
    }

    /// @return refusal Empty if the answer is taken.
    function _answer(uint256 kind, bytes32 id, address caller) private returns (bytes memory refusal) {
        bool success;
        vm.prank(caller);
        (success, refusal) = address(consumer).call(_answerOf(kind, id));
        assertEq(success, refusal.length == 0);
    }

    function _cancel(bytes32 id, address caller) private {
        vm.prank(caller);
        consumer.cancelRequest(id);
    }

    function _answerOf(uint256 kind, bytes32 id) private pure returns (bytes memory) {
        if (kind == 0) return abi.encodeCall(ApiConsumer.fulfillNumber, (id, -7));
        if (kind == 1) return abi.encodeCall(ApiConsumer.fulfillShortString, (id, "short"));
        if (kind == 3) return abi.encodeCall(ApiConsumer.fulfillValues, (id, [int256(1), -2, 3]));
        return abi.encodeCall(ApiConsumer.fulfillLongString, (id, "a text that is longer than one word of storage"));
    }

    function _notPending(bytes32 id) private pure returns (bytes memory) {
        return abi.encodeWithSelector(ApiConsumer.RequestNotPending.selector, id);
    }
}
