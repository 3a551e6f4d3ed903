// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {FundMeTest} from "../helpers/FundMeTest.sol";
import {Reference} from "../helpers/Reference.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

/// @dev Like CELO's token contract, whose `transfer` moves the caller's coin.
contract CoinAsToken {
    function transfer(address to, uint256 amount) external returns (bool) {
        StdConstants.VM.deal(msg.sender, msg.sender.balance - amount);
        StdConstants.VM.deal(to, to.balance + amount);
        return true;
    }
}

contract FundMeTokensTest is FundMeTest {
    IERC20 private link;

    function setUp() public override {
        super.setUp();
        link = IERC20(Reference.linkToken());
        deal(address(link), address(fundMe), 10e18);
        _fund(alice, 1 ether);
        vm.mockCallRevert(address(feed), bytes(""), "dead");
        vm.startPrank(owner);
    }

    function test_rescueToken_paysTheRecipient() public {
        vm.expectEmit(address(fundMe));
        emit IFundMe.TokenRescued(address(link), bob, 4e18);
        fundMe.rescueToken(link, bob, 4e18);

        assertEq(link.balanceOf(bob), 4e18);
        assertEq(link.balanceOf(address(fundMe)), 6e18);
    }

    function test_rescueToken_leavesRefundsOpen() public {
        fundMe.rescueToken(link, bob, 10e18);

        vm.startPrank(alice);
        fundMe.refund();
        assertEq(alice.balance, 1 ether);
    }

    function test_rescueToken_takesATokenThatReturnsNothing() public {
        bytes memory transfer = abi.encodeCall(IERC20.transfer, (bob, 1));
        vm.mockCall(address(link), transfer, "");

        vm.expectCall(address(link), transfer);
        fundMe.rescueToken(link, bob, 1);
    }

    function test_rescueToken_revertsIfTheTokenReturnsFalse() public {
        vm.mockCall(address(link), abi.encodeCall(IERC20.transfer, (bob, 1)), abi.encode(false));

        vm.expectRevert(abi.encodeWithSelector(SafeERC20.SafeERC20FailedOperation.selector, link));
        fundMe.rescueToken(link, bob, 1);
    }

    function test_rescueToken_revertsIfThereIsNoToken() public {
        vm.expectRevert(abi.encodeWithSelector(SafeERC20.SafeERC20FailedOperation.selector, alice));
        fundMe.rescueToken(IERC20(alice), bob, 1);
    }

    function test_rescueToken_cannotMoveTheCoin() public {
        IERC20 coin = IERC20(address(new CoinAsToken()));

        vm.expectRevert(abi.encodeWithSelector(IFundMe.TokenIsTheCoin.selector, coin));
        fundMe.rescueToken(coin, bob, 1);
    }

    function test_rescueToken_refusesBadArguments() public {
        vm.expectRevert(IFundMe.ZeroAmount.selector);
        fundMe.rescueToken(link, bob, 0);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, address(0)));
        fundMe.rescueToken(link, address(0), 1);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, fundMe));
        fundMe.rescueToken(link, address(fundMe), 1);
    }

    function test_rescueToken_isForTheOwner() public {
        vm.stopPrank();
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, this));
        fundMe.rescueToken(link, alice, 1);
    }
}
